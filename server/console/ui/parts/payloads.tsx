// Shows users' data and errors.
import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Failure } from '../data/admin.ts';
import { useDecoded } from '../data/codec.ts';
import { layOut, memberText } from '../data/json-text.ts';

const FIRST_CHARACTERS = 5000;
/** More than this is shown as it is: an element for each of its values would freeze the page. */
const MOST_LAID_OUT = 100_000;
const LONGEST_MESSAGE = 300;
const MAX_CAUSES = 20;

export type ShownFailure = Pick<
  Failure,
  'message' | 'type' | 'stackTrace' | 'detailsJson' | 'encodedAttributesJson'
> & {
  readonly cause?: ShownFailure;
};

export function Json({ text }: { text: string }): VNode {
  const { json, remark } = useDecoded(text);
  const [isWhole, setIsWhole] = useState(false);
  const { content, isCut } = useMemo(() => show(json, isWhole ? json.length : FIRST_CHARACTERS), [json, isWhole]);
  return (
    <div class="payload">
      <pre>{content}</pre>
      {isCut && (
        <button type="button" onClick={() => setIsWhole(true)}>
          Show all {json.length.toLocaleString()} characters
        </button>
      )}
      {remark && <p class="hint">{remark}</p>}
    </div>
  );
}

function show(json: string, maxCharacters: number): { content: ComponentChildren; isCut: boolean } {
  if (maxCharacters > MOST_LAID_OUT) return { content: json, isCut: false };
  const { tokens, isCut } = layOut(json, maxCharacters);
  const content = tokens.map(({ kind, text }) => (kind === 'layout' ? text : <span class={kind}>{text}</span>));
  return { content, isCut };
}

/** A list of one payload is shown as that payload. */
export function Payloads({ listJson }: { listJson: string }): VNode {
  const only = useMemo(() => (memberText(listJson, 1) === undefined ? memberText(listJson, 0) : undefined), [listJson]);
  return <Json text={only ?? listJson} />;
}

export function Labelled({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <div class="labelled">
      <p class="label">{label}</p>
      {children}
    </div>
  );
}

export function FailureView({ failure, isCause }: { failure: ShownFailure; isCause?: boolean }): VNode {
  const { message, stackTrace } = useRevealed(failure);
  return (
    <div class="failure">
      <p>
        {isCause && <span class="hint">Caused by </span>}
        {failure.type && <strong>{failure.type}: </strong>}
        <bdi>{message}</bdi>
      </p>
      {failure.detailsJson.length > 0 && <Payloads listJson={`[${failure.detailsJson.join(',')}]`} />}
      {stackTrace && (
        <details>
          <summary>Stack trace</summary>
          <pre>{stackTrace}</pre>
        </details>
      )}
      {failure.cause && <FailureView failure={failure.cause} isCause />}
    </div>
  );
}

/** The innermost message, for a sentence. The outer ones only say that an activity or a child failed. */
export function FailureQuote({ failure }: { failure: ShownFailure }): VNode {
  let cause = failure;
  while (cause.cause !== undefined && ['Activity', 'ChildWorkflow'].includes(cause.type)) cause = cause.cause;
  const [line = ''] = useRevealed(cause).message.split('\n');
  return <q>{line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}…` : line || cause.type}</q>;
}

/** A failure converter may have moved the message and the stack trace into a payload. */
function useRevealed(failure: ShownFailure): { message: string; stackTrace: string } {
  const hidden = JSON.parse(useDecoded(failure.encodedAttributesJson || '{}').json);
  const textOr = (value: unknown, fallback: string): string => (typeof value === 'string' ? value : fallback);
  return {
    message: textOr(hidden?.message, failure.message),
    stackTrace: textOr(hidden?.stack_trace, failure.stackTrace),
  };
}

/** Reads a failure as the attributes of an event have it. */
export function readFailure(json: string | undefined, depth = 0): ShownFailure | undefined {
  if (json === undefined || depth > MAX_CAUSES) return undefined;
  const { message = '', stackTrace = '', ...infos } = JSON.parse(json);
  const kind = Object.keys(infos).find((name) => name.endsWith('FailureInfo')) ?? '';
  const kindName = kind.replace(/(Execution)?FailureInfo$/, '').replace(/^./, (initial) => initial.toUpperCase());
  return {
    message,
    stackTrace,
    type: infos.applicationFailureInfo?.type ?? kindName,
    detailsJson: [memberText(json, kind, 'details')?.slice(1, -1) ?? []].flat(),
    encodedAttributesJson: memberText(json, 'encodedAttributes') ?? '',
    cause: readFailure(memberText(json, 'cause'), depth + 1),
  };
}
