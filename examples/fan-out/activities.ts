const ACCOUNTS = Array.from({ length: 12 }, (_unused, index) => index + 1);
const PAGE_SIZE = 5;

export async function listAccounts(page: number): Promise<number[]> {
  const accounts = ACCOUNTS.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE);
  console.log(`Page ${page} has ${accounts.length} accounts`);
  return accounts;
}

/** Returns the amount in cents. */
export async function sendInvoice(account: number): Promise<number> {
  return account * 100;
}
