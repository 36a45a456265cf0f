select $1::timestamptz as at, now(), ribtrail.history_start()
