import { RefusedError } from '../../../util/errors.js';
import { checkArray, checkKeys, checkText, optional } from '../arguments.js';
import { at, fillFilter, rowsOf, type Params } from '../odata.js';
import type { Query, RecordsApi } from '../types/api.js';
import type { Entity, Paging } from '../types/records.js';
import type { Scope } from './scope.js';

export const records = ({ rest }: Scope): RecordsApi => ({
  get: (collection, record) => rest.get(at(nameOf(collection), record)),
  list: (collection, options) => rest.list(nameOf(collection), paramsOf(options), options),
  async *query(collection, options) {
    const params = { ...paramsOf(options), $skip: options?.skip, $top: options?.limit };
    yield* rowsOf<Entity>(await rest.get(nameOf(collection), params));
  },
  expand: (collection, record, relation) => rest.expand(at(nameOf(collection), record), nameOf(relation)),
});

function nameOf(name: string): string {
  if (typeof name === 'string' && /^[a-z]\w*$/i.test(name)) return name;
  throw new RefusedError('A collection or relation is named by one word, such as "tasks".');
}

function paramsOf(options?: Query & Paging): Params {
  const query = checkKeys(options, 'filter', 'values', 'orderBy', 'select', 'expand', 'skip', 'limit');
  return {
    $filter: optional(query.filter, (filter) =>
      fillFilter(checkText(filter, 'filter'), checkArray(query.values ?? [], 'values')),
    ),
    $orderby: query.orderBy,
    $select: query.select,
    $expand: query.expand,
  };
}
