-- From $1 to $2 in steps of $3 seconds, for the peers $4.
select * from ribtrail.churn_series($1, coalesce($2, now()), make_interval(secs => $3), $4)
