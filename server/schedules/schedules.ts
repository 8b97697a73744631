export class Schedules {
  start(): void {}

  async stop(): Promise<void> {}

  /** Deletes some of a namespace's schedules, and resolves to whether there were any. */
  async eraseSome(_namespaceId: string): Promise<boolean> {
    return false;
  }
}
