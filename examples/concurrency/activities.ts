const balances = new Map<string, number>();

export async function readBalance(account: string): Promise<number> {
  return balances.get(account) ?? 0;
}

export async function writeBalance(account: string, cents: number): Promise<void> {
  balances.set(account, cents);
}
