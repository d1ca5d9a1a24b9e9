"""Reading OpenStreetMap files, in every dialect and with repeated or deleted objects."""
