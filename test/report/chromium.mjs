import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const folders = (process.env.PATH ?? '').split(delimiter);
const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Undefined if there is none on PATH. */
export const chromiumPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);

export function launchChromium() {
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath: chromiumPath, args: [...args, '--no-first-run', '--disable-sync'] });
}
