const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

/** Counts errors by their message, without the ids and numbers in it. */
export class Failures {
  readonly byKind: Record<string, number> = {};

  add({ message }: Error): void {
    const kind = message.replace(UUID, 'ID').replace(/\d+/g, 'N');
    this.byKind[kind] = (this.byKind[kind] ?? 0) + 1;
  }
}
