import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Starts the Chromium that is installed. Nothing is downloaded. */
export function launchChromium(): Promise<Browser> {
  const candidates = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.PERDURE_CHROMIUM || candidates.find((path) => existsSync(path));
  if (executablePath === undefined) {
    throw new Error(`None of ${NAMES.join(', ')} is on the PATH. Install one, or name yours in PERDURE_CHROMIUM.`);
  }
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}
