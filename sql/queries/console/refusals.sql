select * from ribtrail.refused_connections order by time desc limit 200
