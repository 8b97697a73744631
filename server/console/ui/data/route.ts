// All of a page's state is in the fragment of its address: `#/workflows?namespace=billing&filter=…`.
import { useEffect, useState } from 'preact/hooks';

export const DEFAULT_NAMESPACE = 'default';

export type Params = Readonly<Record<string, string | undefined>>;

export interface Route {
  readonly page: string;
  readonly namespace: string;
  readonly params: Params;
}

function readRoute(): Route {
  const [path = '', ...rest] = location.hash.replace(/^#\/?/, '').split('?');
  const { namespace, ...params } = Object.fromEntries(new URLSearchParams(rest.join('?')));
  return { page: path || 'workflows', namespace: namespace || DEFAULT_NAMESPACE, params };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(readRoute);
  useEffect(() => {
    const follow = (): void => setRoute(readRoute());
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}

/** In the current namespace, unless `params` names another. Empty parameters are left out. */
export function hrefOf(page: string, params: Params = {}): string {
  const { namespace = readRoute().namespace, ...others } = params;
  const all = Object.entries({ namespace: namespace === DEFAULT_NAMESPACE ? '' : namespace, ...others });
  const query = String(new URLSearchParams(all.flatMap(([name, value]) => (value ? [[name, value]] : []))));
  return `#/${page}${query && `?${query}`}`;
}

/** The current page, with these parameters changed. */
export function hrefWith(changes: Params): string {
  const { page, params } = readRoute();
  return hrefOf(page, { ...params, ...changes });
}

export function runHref({ workflowId, runId }: { workflowId: string; runId?: string }): string {
  return hrefOf('workflow', { id: workflowId, run: runId });
}

export function filterHref(attribute: string, value: string): string {
  return hrefOf('workflows', { filter: equalsTest(attribute, value) });
}

export function equalsTest(attribute: string, value: string): string {
  return `${attribute} = ${quoted(value)}`;
}

/** As a string of the filter language. */
export function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

export function goTo(href: string): void {
  location.hash = href;
}
