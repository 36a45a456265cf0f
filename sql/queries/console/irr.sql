select ribtrail.irr_status($1, $2) as status, coalesce(jsonb_agg(object order by origin_as, source), '[]') as objects
from (select origin_as, source, description from ribtrail.irr_routes where prefix = $1) object
