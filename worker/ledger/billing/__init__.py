"""From a touched bill to what is published: schedule it, appraise it, decide its next status, and issue."""
