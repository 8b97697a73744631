import { onTestFinished } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { Admin } from '../../proto/generated/admin.ts';

export function connectAdmin({ address }: { address: string }) {
  const admin = connectRawClient(Admin, address);
  onTestFinished(() => admin.close());
  return admin;
}
