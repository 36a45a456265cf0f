-- From $1 to $2 in steps of $3 seconds, for the peers $4 and the origin $5.
select * from ribtrail.origin_churn_series($5, $1, coalesce($2, now()), make_interval(secs => $3), $4)
