// Joins values that are JSON text already, so that every number keeps its digits.

export function printList(elements: readonly string[]): string {
  return `[${elements.join(',')}]`;
}

export function printObject(members: readonly (readonly [name: string, text: string])[]): string {
  return `{${members.map(([name, text]) => `${JSON.stringify(name)}:${text}`).join(',')}}`;
}
