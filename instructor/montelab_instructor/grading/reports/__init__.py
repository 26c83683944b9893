"""Write marks.csv, the class page, the feedback pages and the feedback archive."""
