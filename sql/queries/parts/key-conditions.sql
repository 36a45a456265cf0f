-- Containment is also given as a range, which is what lets compressed history skip batches.
($rd::text is null or rd = $rd)
and ($prefix::inet is null or prefix = $prefix)
and ($within::inet is null or prefix <<= $within
  and prefix between $within and set_masklen(broadcast($within), case family($within) when 4 then 32 else 128 end))
