// Ids, names and payloads come from anyone who can reach the server, and must not be able to drive a terminal.

/** Control characters, line separators, and the marks that reorder text. Joiners stay: emoji and scripts need them. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** One line, with unsafe characters spelt as JSON spells them. So a line of JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    return SHORT_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
