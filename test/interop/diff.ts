// Shows how two transcripts differ. Lines are long, so a changed line is cut down to the words around the change.

interface Edit {
  readonly sign: ' ' | '-' | '+';
  readonly text: string;
}

const MOST_LINES = 24;
const CONTEXT_WIDTH = 110;

export function describeDifference(expected: string, actual: string): string {
  const edits = editsBetween(expected.split('\n'), actual.split('\n'));
  const lines: string[] = [];
  for (let index = 0; index < edits.length; ) {
    const removed = runOf(edits, index, '-');
    const added = runOf(edits, index + removed.length, '+');
    if (removed.length + added.length === 0) {
      index++;
      continue;
    }
    if (index > 0) lines.push(`  ${edits[index - 1]?.text.slice(0, CONTEXT_WIDTH)}`);
    lines.push(...describeHunk(removed, added));
    index += removed.length + added.length;
  }
  const rest = lines.length > MOST_LINES ? [`  and ${lines.length - MOST_LINES} more lines`] : [];
  return [...lines.slice(0, MOST_LINES), ...rest].join('\n');
}

function runOf(edits: readonly Edit[], start: number, sign: Edit['sign']): string[] {
  const rest = edits.slice(start);
  const end = rest.findIndex((edit) => edit.sign !== sign);
  return (end === -1 ? rest : rest.slice(0, end)).map((edit) => edit.text);
}

function describeHunk(removed: readonly string[], added: readonly string[]): string[] {
  if (removed.length === added.length) return removed.map((line, index) => describeWords(line, added[index] ?? ''));
  return [...removed.map((line) => `- ${line}`), ...added.map((line) => `+ ${line}`)];
}

/** `~ 5 TimerStarted … [-expected-] [+actual+] …` */
function describeWords(expected: string, actual: string): string {
  const edits = editsBetween(expected.trim().split(' '), actual.trim().split(' '));
  const words = edits.map(({ sign, text }, index) => {
    if (sign !== ' ') return `[${sign}${text}${sign}]`;
    const isBeforeChange = (edits[index + 1]?.sign ?? ' ') !== ' ';
    return index < 3 || isBeforeChange ? text : '…';
  });
  return `~ ${words.join(' ').replace(/…( …)+/g, '…')}`;
}

/** The shortest list of edits, by longest common subsequence, with removals before additions. */
function editsBetween(before: readonly string[], after: readonly string[]): Edit[] {
  const width = after.length + 1;
  const table = new Uint32Array((before.length + 1) * width);
  const common = (i: number, j: number): number => table[i * width + j] ?? 0;
  for (let i = before.length - 1; i >= 0; i--) {
    for (let j = after.length - 1; j >= 0; j--) {
      const skipping = Math.max(common(i + 1, j), common(i, j + 1));
      table[i * width + j] = before[i] === after[j] ? common(i + 1, j + 1) + 1 : skipping;
    }
  }
  const edits: Edit[] = [];
  for (let i = 0, j = 0; i < before.length || j < after.length; ) {
    if (before[i] === after[j]) {
      edits.push({ sign: ' ', text: before[i++] ?? '' });
      j++;
    } else if (j === after.length || (i < before.length && common(i + 1, j) >= common(i, j + 1))) {
      edits.push({ sign: '-', text: before[i++] ?? '' });
    } else {
      edits.push({ sign: '+', text: after[j++] ?? '' });
    }
  }
  return edits;
}
