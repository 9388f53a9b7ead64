"""What `tussis --help` prints. It imports no Django, so it is quick and needs no data folder."""

COMMANDS = {
    "Run the site": {
        "serve": "start the site, with its workers",
        "worker": "run background jobs, on this machine or another",
        "load_demo": "build a demo study from generated audio",
    },
    "Studies and the team": {
        "create_study": "create a study",
        "plan": "simulate a watch's battery, a wake-up condition or offloading",
        "add_user": "give someone roles in a study, and print their invitation",
        "reset_password": "print a link with which someone chooses a new password",
        "archive_study": "close a study to new data",
        "reopen_study": "let an archived study take data again",
        "delete_study": "erase a whole study, for good",
    },
    "Participants": {
        "import_participants": "enroll participants from a table",
        "participant_link": "print a new link to a participant's own page",
        "add_device": "print a token with which a device uploads",
        "erase": "erase a participant's data, or a period of it, for good",
    },
    "Bring data in": {
        "import_recordings": "take in audio or sensor files on this machine",
        "upload": "send a folder to a server, as a participant's device",
        "import_labels": "take in labels that were made elsewhere",
        "import_periods": "take in the dates of a trial's periods",
        "import_diary": "take in sleep and wear diaries",
        "import_references": "take in what a chest band, a step counter or a diary measured",
        "import_scores": "take in questionnaire scores",
    },
    "Results": {
        "lock": "fix the model that counts a study's coughs, or other target",
        "rates": "print a study's rates, with their intervals",
        "validate": "compare the model's counts with people's",
        "analyses": "switch a study's analyses on or off, and run them",
        "export": "write a study's data to a folder or a ZIP",
    },
    "Models": {
        "train": "train and evaluate a model on a study's labels",
        "train_analysis": "train an analysis on a study's labels or reference values",
        "simulate": "estimate how much listening a model saves",
        "set_encoder": "choose the audio encoder for a study's next models",
        "train_encoder": "train the built-in encoder again",
        "train_heart": "train the heart-sound model on marked recordings",
        "train_eating": "train the eating model on labelled wrist motion",
    },
    "Files, with no study": {
        "detect": "find the coughs in audio files",
        "analyse": "measure sleep, steps, breathing, heart rate, eating and more",
        "filter_speech": "scramble the words in audio files",
    },
    "Keep the data safe": {
        "backup": "write everything to one file, or update a mirror in a folder",
        "restore": "fill a new installation from a ZIP or a mirror",
        "verify": "check that every stored file is there and unchanged",
    },
}


def overview() -> str:
    """Return the list of commands, in groups, with a line for each."""
    width = max(len(name) for group in COMMANDS.values() for name in group)
    lines = ["Tussis runs cough studies on your own server.", "", "Usage: tussis COMMAND [OPTIONS]"]
    for heading, group in COMMANDS.items():
        lines += ["", f"{heading}:"]
        lines += [f"  {name:{width}}  {about}" for name, about in group.items()]
    return "\n".join(
        [
            *lines,
            "",
            "`tussis COMMAND --help` lists its options. `tussis --version` prints the version.",
            "Django's own commands run too. `tussis help --commands` names them all.",
        ]
    )
