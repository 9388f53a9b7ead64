"""The sections of the settings page, and the words in which it asks for each setting."""

from typing import NamedTuple

from studyapp.targets import Target


class Setting(NamedTuple):
    """A field of `Study`. `unit` follows its box."""

    name: str
    label: str
    help: str = ""
    unit: str = ""


class Section(NamedTuple):
    anchor: str
    heading: str
    settings: list[Setting]


SETTINGS_PAGE = [
    Section(
        "study",
        "Study",
        [
            Setting("name", "Name"),
            Setting(
                "time_zone", "Time zone", "Given to participants who are enrolled without one."
            ),
        ],
    ),
    Section(
        "target",
        "Target sound",
        [
            Setting(
                "target",
                "The sound to look for",
                "Prompts, models, rates and exports follow it. For a sound that is not listed, "
                "first add its label at the foot of this page.",
            ),
            Setting(
                "episode_gap",
                "An episode ends after a pause of",
                "Sounds that are closer than this count as one episode.",
                "seconds",
            ),
        ],
    ),
    Section(
        "collection",
        "Recording and adherence",
        [
            Setting(
                "track_adherence",
                "Watch for participants who stop sending data",
                "Turn this off for a study of past recordings. "
                "No day is then marked as missed, and nobody is flagged for sending too little.",
            ),
            Setting(
                "record_minutes",
                "Length of each recording",
                "With the next three settings, this says how much audio to expect each day.",
                "minutes",
            ),
            Setting(
                "cycle_minutes",
                "A recording starts every",
                "For devices that record all the time, give the length of each recording.",
                "minutes",
            ),
            Setting("worn_from", "Devices are worn from", "In each participant's own time zone."),
            Setting(
                "worn_until",
                "Devices are worn until",
                "For day and night, give the same time twice.",
            ),
            Setting("silent_days", "Flag a participant who has sent nothing for", unit="days"),
            Setting(
                "least_share",
                "Flag a participant who sends less than",
                unit="% of the expected audio",
            ),
            Setting(
                "show_planning",
                "Show the Planning page",
                "It simulates a watch's battery under other cycles, wake-up conditions, "
                "and whether to compute on the device.",
            ),
        ],
    ),
    Section(
        "own-page",
        "The participant's page",
        [
            Setting(
                "contact_details",
                "Whom participants can contact",
                "A name, with a phone number or an email address.",
            ),
            Setting(
                "ask_severity",
                "Ask participants each day how bad their cough is",
                "They answer on a scale from 0 to 100.",
            ),
            Setting(
                "show_own_trend",
                "Show participants their own coughs by day",
                "They see no flags. Seeing their counts may change what they do.",
            ),
        ],
    ),
    Section(
        "privacy",
        "Privacy and security",
        [
            Setting(
                "hold_hours",
                "Embargo on new audio",
                "Participants have this long to delete a recording before anyone else can hear it.",
                "hours",
            ),
            Setting(
                "speech_filter",
                "Speech filter",
                "It scrambles words, but does not make audio anonymous. "
                "Filtering on arrival applies to new recordings, and cannot be undone.",
            ),
            Setting(
                "hide_file_names",
                "Hide file names",
                "Only coordinators then see them, and exports leave them out. "
                "Choose this if a file name could identify someone.",
            ),
            Setting(
                "require_two_step",
                "Require two-step sign-in",
                "Everyone on the team, including you, must then set up an authenticator app.",
            ),
        ],
    ),
    Section(
        "clips",
        "Silence and clips",
        [
            Setting(
                "silence",
                "Silence removal",
                "Silence is set aside, and the rest is cut into clips for annotators. Any change "
                "in this section cuts again the audio that no annotator has been given yet.",
            ),
            Setting(
                "silence_over_floor",
                "Keep sound that is louder than the background by",
                "A lower number keeps more audio. It applies when silence removal follows "
                "the background noise.",
                "dB",
            ),
            Setting("clip_seconds", "Longest clip", unit="seconds"),
            Setting(
                "silence_sample",
                "Silence to check",
                "Annotators hear this sample, which shows how many coughs were lost as silence.",
                "% of the removed audio",
            ),
        ],
    ),
    Section(
        "annotation",
        "Annotation",
        [
            Setting(
                "coarse_batch_size",
                "Batch size in the coarse stage",
                "Annotators say whether each clip may hold a cough.",
                "clips",
            ),
            Setting(
                "fine_batch_size",
                "Batch size in the fine stage",
                "Annotators mark where each sound begins and ends.",
                "clips",
            ),
            Setting(
                "check_batch_size",
                "Batch size in the quick check",
                "Annotators count the coughs in short excerpts.",
                "excerpts",
            ),
            Setting(
                "coarse_speed",
                "Playback speed in the coarse stage",
                "The pitch stays the same. After raising it, watch accuracy on gold clips.",
            ),
            Setting(
                "answer_early",
                "Let annotators answer Yes before a coarse clip ends",
                "To answer No, they must still hear the whole clip.",
            ),
            Setting(
                "count_coughs",
                "Count single coughs in the fine stage",
                "Annotators correct a tick for each cough in an episode. "
                "Without this, hours that hold a marked episode have no count of single coughs.",
            ),
        ],
    ),
    Section(
        "quality",
        "Quality checks",
        [
            Setting(
                "repeat_share",
                "Clips that are heard twice",
                "They come back unannounced, to the same annotator or another, "
                "to measure agreement.",
                "% of clips",
            ),
            Setting(
                "answers_required",
                "Independent answers for every clip",
                "In each stage. The team needs at least this many annotators.",
            ),
            Setting(
                "gold_share",
                "Gold clips in each batch",
                "A reviewer has settled their answers, so they measure each annotator's accuracy.",
                "% of clips",
            ),
        ],
    ),
    Section(
        "rates",
        "Cough rates",
        [
            Setting(
                "bout_gap",
                "A bout of coughing ends after a pause of",
                unit="seconds",
            ),
            Setting("night_from", "Night begins at", "On the 24-hour clock.", "o'clock"),
            Setting("night_until", "Night ends at", unit="o'clock"),
            Setting(
                "valid_day_minutes",
                "A valid day has at least",
                "Other days are left out of cough rates. Time not worn does not count.",
                "minutes of audio",
            ),
            Setting(
                "leave_out_unworn",
                "Leave out hours in which sensors show that the device was not worn",
                "Turn this off for a device that is meant to lie still, such as a bedside phone.",
            ),
            Setting(
                "use_measured_sleep",
                "Use measured sleep for the awake and asleep rates",
                "For nights that the diary leaves out. It needs the Sleep analysis, which has been "
                "tested only on generated nights.",
            ),
        ],
    ),
    Section(
        "models",
        "Models",
        [
            Setting(
                "queue_order",
                "Order of clips in the coarse stage",
                "A tenth of every batch is chosen at random, whatever the order.",
            ),
            Setting(
                "propose_events",
                "Let the model propose marks in the fine stage and the quick check",
                "A proposal becomes a label only when a person accepts it.",
            ),
            Setting(
                "retrain_after",
                "Retrain the model after",
                "To turn automatic retraining off, give 0.",
                "newly labelled clips",
            ),
            Setting(
                "offer_more_detectors",
                "Offer more published detectors",
                "They are for comparing methods: two-stage segmentation, the window search, "
                "SymDetector with boosted trees, and a network in the style of DNN16.",
            ),
        ],
    ),
]
SETTINGS = {setting.name: setting for section in SETTINGS_PAGE for setting in section.settings}


def sections_for(sound: Target) -> list[Section]:
    """Return the page's sections in a target's words, without what only a cough study has."""
    if sound.is_cough:
        return SETTINGS_PAGE

    def worded(setting: Setting) -> Setting:
        label = setting.label.replace("their cough is", "their coughing is")
        return setting._replace(label=sound.reword(label), help=sound.reword(setting.help))

    return [
        Section(
            anchor,
            sound.reword(heading),
            [worded(one) for one in settings if one.name != "count_coughs"],
        )
        for anchor, heading, settings in SETTINGS_PAGE
    ]
