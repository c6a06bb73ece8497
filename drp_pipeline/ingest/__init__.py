"""From a folder of files to the merged input tables that one period needs."""
