import { HIGHER_ORDER_METHODS } from './methods/higher-order.ts';
import { childrenOf, type Mapping, type Query, type Template } from './tree.ts';

/** The paths that a template reads from the input itself, each once. */
export function templatePaths(template: Template): string[][] {
  const distinct = new Map(template.flatMap(pathsIn).map((path) => [JSON.stringify(path), path]));
  return [...distinct.values()];
}

/** The paths that a mapping reads from the input itself, each once. */
export function mappingPaths(mapping: Mapping): string[][] {
  return templatePaths(mapping.map((assignment) => assignment.to));
}

function pathsIn(query: Query): string[][] {
  if (query === null || typeof query !== 'object') return [];
  if ('path' in query && query.of === undefined) return query.path.length > 0 ? [[...query.path]] : [];
  // Where `this` is something else, no syntax leads back to the input.
  if ('match' in query && !isThis(query.match)) return pathsIn(query.match);
  if ('method' in query && query.lambda === undefined && HIGHER_ORDER_METHODS.get(query.method)?.givesContext) {
    return pathsIn(query.of);
  }
  return childrenOf(query).flatMap(pathsIn);
}

function isThis(query: Query): boolean {
  if (query === null || typeof query !== 'object') return false;
  return 'path' in query && query.of === undefined && query.path.length === 0;
}
