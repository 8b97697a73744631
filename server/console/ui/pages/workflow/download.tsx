import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Run } from '../../data/admin.ts';
import type { Call } from '../../data/api.ts';
import { useSession } from '../../data/session.ts';

/** The browser needs the file for as long as it takes to save it. */
const KEEP_MS = 60_000;

export function DownloadButton({ run }: { run: Run }): VNode {
  const { call, announce } = useSession();
  const [isBusy, setIsBusy] = useState(false);
  const download = async (): Promise<void> => {
    if (isBusy) return;
    setIsBusy(true);
    await saveHistory(call, run).catch((error: Error) => announce(`The history could not be read. ${error.message}`));
    setIsBusy(false);
  };
  return (
    <button type="button" aria-disabled={isBusy} onClick={download}>
      {isBusy ? 'Reading…' : 'Download history'}
    </button>
  );
}

/** Replayers take the workflow's id from the file's name. */
async function saveHistory(call: Call, { workflowId, runId }: Run): Promise<void> {
  const pages: string[] = [];
  let pageToken: Uint8Array | undefined;
  do {
    const page = await call('exportHistory', { workflowId, runId, pageToken });
    if (page.eventsJson.length > 0) pages.push(page.eventsJson.join(',\n'));
    pageToken = page.nextPageToken;
  } while (pageToken.length > 0);
  const file = new Blob(['{"events": [\n', pages.join(',\n'), '\n]}\n'], { type: 'application/json' });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: `${workflowId}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
