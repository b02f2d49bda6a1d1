"""What a study can be told: the base of all settings, and the keys that studies share."""

from distplan.studies.settings.aliases import Alias, renamed
from distplan.studies.settings.base import Own, Share, StudySettings, branches_for, buses_for

__all__ = ["Alias", "Own", "Share", "StudySettings", "branches_for", "buses_for", "renamed"]
