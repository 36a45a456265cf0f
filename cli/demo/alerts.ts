import type { Settings } from '../../common/settings/table.js';
import { watchList } from '../../common/settings/watch-list.js';
import { CUSTOMER_AS, CUSTOMER_PREFIXES, OWN_AS, OWN_PREFIXES } from './network.js';

/**
 * The made-up ISP's watch list, and rules tuned to incidents that last seconds. The routed receivers of a settings file
 * are left out, since those page people.
 */
export function demoAlerts(given: Settings['alerts']): Settings['alerts'] {
  const watch = watchList.parse([
    ...OWN_PREFIXES.map((prefix) => ({ prefix, origins: [OWN_AS], description: 'Our own' })),
    ...CUSTOMER_PREFIXES.map((prefix) => ({ prefix, origins: [CUSTOMER_AS], description: 'A customer' })),
  ]);
  const quick = { every: 5000, for: 0 };
  const documentation = { except_prefixes: watch.map(({ prefix }) => prefix), except_as: documentationAs() };
  const rules = {
    'peer-down': quick,
    'router-down': quick,
    'route-leak': quick,
    'rpki-invalid': quick,
    'table-incomplete': quick,
    'bogon-accepted': { parameters: documentation },
  };
  return { ...given, receivers: {}, watch, rules };
}

/** RFC 5398. */
function documentationAs(): number[] {
  return [64_496, 65_536].flatMap((first) => Array.from({ length: 16 }, (_, index) => first + index));
}
