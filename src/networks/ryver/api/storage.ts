import { RefusedError } from '../../../util/errors.js';
import { asRecord } from '../../../util/json.js';
import { httpRequest, openResponse } from '../../http.js';
import { checkText, checkUrl } from '../arguments.js';
import { innerFile, upload } from '../files.js';
import { findChat } from '../lookup.js';
import { AS_JSON, at } from '../odata.js';
import type { StorageApi } from '../types/api.js';
import type { Scope } from './scope.js';

const DOWNLOAD_TIMEOUT_MS = 120_000;
const STREAM_TIMEOUT_MS = 3_600_000;

export const storage = ({ rest, directory }: Scope): StorageApi => ({
  upload: (file) => upload(rest, file),
  createLink(name, url) {
    const link = { fileName: checkText(name, 'name'), url: checkUrl(url, 'url') };
    return rest.post(
      'storage/Storage.Link.Create()',
      { ...link, description: false, showPreview: true },
      AS_JSON,
    );
  },
  async makeAvatar(picture, chat) {
    const { id, collection } = await findChat(directory, chat);
    await rest.run(`${at('storage', picture)}/Contatta.Storage.MakeAvatars()`, { id, type: collection });
  },
  // Files are fetched without credentials: their host refuses them, and a link may lead anywhere.
  async download(file) {
    const response = await httpRequest(urlOf(file), { timeout: DOWNLOAD_TIMEOUT_MS });
    if (!response.ok) throw notServed(response.status);
    // A small Buffer shares its memory with others, all of which would be copied to the module.
    return new Uint8Array(response.bytes);
  },
  async *stream(file) {
    const signal = AbortSignal.timeout(STREAM_TIMEOUT_MS);
    const response = await openResponse(urlOf(file), { signal });
    if (!response.ok) {
      await response.body?.cancel();
      throw notServed(response.status);
    }
    yield* (response.body ?? []) as AsyncIterable<Uint8Array>;
  },
  delete: (file) => rest.delete(at('files', innerFile(file)), AS_JSON),
});

const urlOf = (file: object): string => checkUrl(asRecord(innerFile(file)).url, 'url');

const notServed = (status: number): Error =>
  new RefusedError(`The file's host answered with HTTP ${status}.`, status);
