const FRAME = /^\s+at /;
const SDK_FILE = /[\\/]node_modules[\\/]perdure[\\/]|\bworkflow-runtime\.js:\d/;
const NODE_PLUMBING = /\bnode:(vm|async_hooks|internal\/(process\/task_queues|async_local_storage))\b/;
const THIS_FILE = /((?:file:\/\/)?(?:[A-Z]:)?[\\/][^()\n]*[\\/]sdk[\\/])common[\\/]stack-trace\.[jt]s:\d/;

/** Empty where this module has been bundled with others, and its folder says nothing. */
let sdkFolder: string | undefined;

/** Leaves the frames that are about users' code. */
export function withoutSdkFrames(stack: unknown): string {
  if (typeof stack !== 'string') return '';
  return stack
    .split(/\r?\n/)
    .filter((line) => !isSdkFrame(line))
    .join('\n');
}

function isSdkFrame(line: string): boolean {
  if (!FRAME.test(line)) return false;
  // A linked package is not under node_modules, and the sandbox has no `import.meta` to ask.
  sdkFolder ??= THIS_FILE.exec(String(new Error().stack))?.[1] ?? '';
  return SDK_FILE.test(line) || NODE_PLUMBING.test(line) || (sdkFolder !== '' && line.includes(sdkFolder));
}
