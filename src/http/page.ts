import { readFile } from 'node:fs/promises';
import { distFile } from '../util/package.js';
import { HttpError, requireMethod, type HttpRequest, type Reply } from './request.js';

const FILES = new Map([
  ['', { file: 'index.html', type: 'text/html' }],
  ['main.js', { file: 'main.js', type: 'text/javascript' }],
  ['style.css', { file: 'style.css', type: 'text/css' }],
  ['icon.svg', { file: 'icon.svg', type: 'image/svg+xml' }],
]);

/** Trusted types make the browser refuse any text that is assigned as markup. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** The dashboard's own files. They hold no data, so they need no token. */
export async function pageFile(request: HttpRequest): Promise<Reply> {
  const found = FILES.get(request.path.join('/'));
  if (!found) throw HttpError.notFound();
  requireMethod(request, ['GET']);
  const headers = {
    'content-type': `${found.type}; charset=utf-8`,
    'content-security-policy': POLICY,
    'referrer-policy': 'no-referrer',
    'cache-control': 'no-cache',
  };
  const body = await readFile(distFile(`dashboard/${found.file}`));
  return { status: 200, headers: Object.entries(headers), body };
}
