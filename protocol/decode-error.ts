export type DecodeFault =
  | 'truncated'
  | 'bad-marker'
  | 'bad-length'
  | 'not-an-update'
  | 'missing-update'
  | 'trailing-bytes'
  | 'attribute-overrun'
  | 'repeated-multiprotocol'
  | 'prefix-too-long'
  | 'bad-label-stack'
  | 'bad-nlri'
  | 'too-many-routes'
  | 'ambiguous-path-ids';

/** A message whose routes cannot be delimited. The stream itself is intact, and goes on. */
export class DecodeError extends Error {
  override readonly name = 'DecodeError';

  constructor(
    readonly code: DecodeFault,
    message: string,
  ) {
    super(message);
  }
}
