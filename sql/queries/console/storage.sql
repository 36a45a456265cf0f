select * from ribtrail.storage
