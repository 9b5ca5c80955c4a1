"""Everything that is needed only to read files of earlier format versions."""
