/** VRPs by trust anchor; '' counts those without one. */
export type AnchorCounts = Readonly<Record<string, number>>;

/** Fewer than these are an edit to a small file, whatever share they are. */
const NOTABLE_LOSS = 10;
const NOTABLE_ANCHOR_LOSS = 100;

export function countByAnchor(anchors: Iterable<string>): AnchorCounts {
  const counts = new Map<string, number>();
  for (const anchor of anchors) counts.set(anchor, (counts.get(anchor) ?? 0) + 1);
  return Object.fromEntries(counts);
}

export function total(counts: AnchorCounts): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}

/** Why new data looks like a validator's failure rather than a change in the RPKI, as a clause; or undefined. */
export function reasonToHold(before: AnchorCounts, after: AnchorCounts, maxShrinkPercent: number): string | undefined {
  const [had, has] = [total(before), total(after)];
  if (has <= 0) return 'has no VRPs';
  // RTR and some exports name no anchors, so a move to one of those loses none.
  if (Object.keys(after).some((anchor) => anchor !== '')) {
    const now = new Map(Object.entries(after));
    for (const [anchor, count] of Object.entries(before)) {
      const left = now.get(anchor) ?? 0;
      if (anchor === '') continue;
      if (left === 0) return `has lost the trust anchor "${anchor}" with its ${count} VRPs`;
      if (left < count / 2 && count - left >= NOTABLE_ANCHOR_LOSS) {
        return `has shrunk from ${count} to ${left} VRPs under the trust anchor "${anchor}"`;
      }
    }
  }
  const lost = had - has;
  if (lost >= NOTABLE_LOSS && 100 * lost > maxShrinkPercent * had) return `has shrunk from ${had} to ${has} VRPs`;
  return undefined;
}
