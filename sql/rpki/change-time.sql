-- Later than the last change, even if the clock was set back.
select moment::text as text, ribtrail_store.micros(moment)::float8 as micros
from ribtrail_store.rpki_feed, greatest(clock_timestamp(), changed_at + interval '1 microsecond') as moment
