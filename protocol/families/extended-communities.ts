import { EXTENDED_COMMUNITIES } from '../bgp/attribute-types.js';
import { extendedCommunityText } from '../bgp/communities.js';
import type { Decoding } from './format.js';

/** Eight octets each. A malformed attribute, which is flagged already, has none. */
export function extendedCommunitiesOf(route: Decoding): Buffer[] {
  const value = route.attribute(EXTENDED_COMMUNITIES);
  if (value === undefined || value.length % 8 !== 0) return [];
  return Array.from({ length: value.length / 8 }, (_, index) => value.subarray(8 * index, 8 * index + 8));
}

/** `64500:1`, if the community is a route target. */
export function routeTargetOf(community: Buffer): string | undefined {
  const text = extendedCommunityText(community, 0);
  return text.startsWith('rt=') ? text.slice('rt='.length) : undefined;
}
