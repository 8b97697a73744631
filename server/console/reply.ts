export interface Reply {
  readonly status: number;
  readonly body: string | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
}

export function textReply(status: number, text: string): Reply {
  return { status, body: `${text}\n` };
}
