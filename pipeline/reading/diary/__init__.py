"""The diary that `events=` names: a table of time and text, as people type it."""

from pipeline.reading.diary.files import check_diaries, diary_file, with_diary, with_kept_entries

__all__ = ["check_diaries", "diary_file", "with_diary", "with_kept_entries"]
