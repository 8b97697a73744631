import { condition, defineSignal, setHandler } from 'perdure/workflow';

export const reply = defineSignal<[string]>('reply');

/** Workflow code sees only plain values. */
export async function conversation(opening: string): Promise<string[]> {
  const lines = [opening];
  setHandler(reply, (line) => void lines.push(line));
  await condition(() => lines.length > 1);
  return lines;
}
