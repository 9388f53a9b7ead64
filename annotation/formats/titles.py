"""What pages call each format of labels."""

FORMAT_TITLES = {
    "csv": "CSV table",
    "audacity": "Audacity",
    "textgrid": "Praat TextGrid",
    "raven": "Raven",
    "elan": "ELAN",
    "dcase": "DCASE",
    "label-studio": "Label Studio",
    "audiofolder": "Hugging Face AudioFolder",
}
