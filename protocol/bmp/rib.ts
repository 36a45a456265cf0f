/** A peer's views (RFC 7854 §5, RFC 8671, RFC 9069). A batch stores the position in this list. */
export const RIBS = ['adj-in-pre', 'adj-in-post', 'adj-out-pre', 'adj-out-post', 'loc-rib'] as const;

export type Rib = (typeof RIBS)[number];
