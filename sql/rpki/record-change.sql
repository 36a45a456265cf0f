-- From the moment $1 on there are $2 more VRPs, and $3 ASPAs.
update ribtrail_store.rpki_feed set
  changed_at = $1,
  vrps = vrps + $2,
  aspas = $3,
  vrps_during = case when vrps + $2 > 0 then vrps_during + onward else vrps_during - onward end,
  aspas_during = case when $3::int > 0 then aspas_during + onward else aspas_during - onward end
from tstzmultirange(tstzrange($1, null)) as onward
