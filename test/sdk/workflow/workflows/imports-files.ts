import { readSettings } from './reads-files.ts';

export async function configured() {
  return readSettings();
}
