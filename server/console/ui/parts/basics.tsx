// The small pieces that every page is made of.
import type { Timestamp } from '@bufbuild/protobuf/wkt';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { hasCode } from '../data/api.ts';
import { useSession } from '../data/session.ts';
import { formatDistance, formatTime, msOf } from '../data/times.ts';
import type { Loaded } from '../data/use-load.ts';

export type Tone = 'busy' | 'good' | 'bad' | 'warn' | 'quiet';

/** A table may break a longer name anywhere, to fit. */
const LONGEST_UNBROKEN = 20;

const STATES_BY_TONE: Readonly<Record<Exclude<Tone, 'quiet'>, string>> = {
  busy: 'Running Started Scheduled Sending Pending Waiting',
  good: 'Completed Fired Delivered Applied Serving Registered Active',
  bad: 'Failed TimedOut Terminated GaveUp Refused Unreachable',
  warn: 'Paused PauseRequested CancelRequested Retrying BackingOff Leaving Deprecated',
};

export function toneOf(state: string): Tone {
  const tones = Object.entries(STATES_BY_TONE) as [Tone, string][];
  return tones.find(([, states]) => states.split(' ').includes(state))?.[0] ?? 'quiet';
}

/** `TimedOut` is `Timed out`. */
export function inWords(name: string): string {
  return name.replace(/(?<=[a-z])[A-Z]/g, (initial) => ` ${initial.toLowerCase()}`);
}

export function counted(count: number | bigint, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString()} ${Number(count) === 1 ? noun : plural}`;
}

export function Badge({ state }: { state: string }): VNode {
  return <span class={`badge ${toneOf(state)}`}>{inWords(state)}</span>;
}

/** Users' text, kept from reordering what stands around it. */
export function Name({ children }: { children: string }): VNode {
  return <bdi class={children.length <= LONGEST_UNBROKEN ? 'name short' : 'name'}>{children}</bdi>;
}

export function NameLink({ href, children }: { href: string; children: string }): VNode {
  return (
    <a href={href}>
      <Name>{children}</Name>
    </a>
  );
}

export function Time({ at, isRelative }: { at: Timestamp | number | undefined; isRelative?: boolean }): VNode | null {
  const { now } = useSession();
  const ms = typeof at === 'number' ? at : msOf(at);
  if (ms === undefined) return null;
  const iso = new Date(ms).toJSON() ?? undefined;
  return (
    <time dateTime={iso} title={iso}>
      {formatTime(ms)}
      {isRelative && ` (${formatDistance(ms, now())})`}
    </time>
  );
}

interface PageProps {
  readonly title: string;
  readonly kind?: ComponentChildren;
  readonly badge?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Page({ title, kind, badge, actions, children }: PageProps): VNode {
  useEffect(() => {
    document.title = `${title} · Perdure`;
  }, [title]);
  return (
    <>
      <header class="page-head">
        <div>
          {kind && <p class="kind">{kind}</p>}
          <div class="title">
            <h1>
              <bdi>{title}</bdi>
            </h1>
            {badge}
          </div>
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </>
  );
}

export function Section({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** Those that have no value are left out. */
export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  const shown = Object.entries(facts).filter(([, value]) => value || value === 0);
  return (
    <dl class="facts">
      {shown.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Empty({
  title,
  command,
  children,
}: {
  title: string;
  command?: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="empty">
      <p class="lead">{title}</p>
      {children && <p>{children}</p>}
      {command && <code>{command}</code>}
    </div>
  );
}

export function ErrorNote({ error }: { error: Error | undefined }): VNode | null {
  if (error === undefined) return null;
  return (
    <p class="note bad" role="alert">
      {error.message}
    </p>
  );
}

/** Shows what has been read, and why the latest reading failed. What no longer exists is not shown. */
export function When<Data>({
  loaded,
  children,
}: {
  loaded: Loaded<Data>;
  children(data: Data): ComponentChildren;
}): VNode {
  const { data, error } = loaded;
  return (
    <>
      <ErrorNote error={error} />
      {data !== undefined && !hasCode(error, 'NOT_FOUND') && children(data)}
      {data === undefined && error === undefined && <p class="loading">Loading…</p>}
    </>
  );
}
