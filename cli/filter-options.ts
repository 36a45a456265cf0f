import { Option } from 'commander';
import type { z } from 'zod';
import { OperatorError } from '../common/errors.js';
import { routeFilter, type RouteFilter } from '../database/queries/route-filter.js';

type FilterName = keyof typeof routeFilter.shape;

export const ALL_FILTERS = Object.keys(routeFilter.shape) as FilterName[];

function optionFor(name: FilterName): Option {
  const flags = `--${name.replaceAll('_', '-')} <${name === 'within' ? 'PREFIX' : name.toUpperCase()}>`;
  return new Option(flags, routeFilter.shape[name].unwrap().description).helpGroup('Filters:');
}

export function filterOptions(names: readonly FilterName[]): Option[] {
  return names.map(optionFor);
}

export function readFilter(options: object): RouteFilter {
  const entries = ALL_FILTERS.map((name) => {
    const option = optionFor(name);
    const typed = (options as Record<string, string | undefined>)[option.attributeName()];
    return [name, readTerm<unknown>(option.long ?? name, routeFilter.shape[name], typed)];
  });
  return Object.fromEntries(entries) as RouteFilter;
}

export function readTerm<Value>(name: string, schema: z.ZodType<Value>, typed: string | undefined): Value {
  const result = schema.safeParse(typed);
  if (result.success) return result.data;
  throw new OperatorError(`${name} is not valid ("${typed ?? ''}"): ${result.error.issues[0]?.message ?? ''}.`);
}
