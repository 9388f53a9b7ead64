"""Signal processing, with no Django: decoding, silence removal, clips and the speech filter."""
