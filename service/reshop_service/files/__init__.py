"""Problems, schedules and events in files. Whatever cannot be read raises `InputError`, naming the place and cause.

read_problem(path, options)       .json, .xlsx, .csv, a folder of CSV files, .fjs or OR-Library .txt
read_schedule(path, options)      a schedule in JSON, bare or as published
is_event_file(path, options)      whether the file holds events rather than a problem
read_event_lines(path, options)   (line number, UTF-8 bytes) for each event, unparsed
"""

from reshop_service.files.event_lines import is_event_file, read_event_lines
from reshop_service.files.json_files import read_schedule
from reshop_service.files.options import ReadOptions
from reshop_service.files.problems import read_problem

__all__ = ["ReadOptions", "is_event_file", "read_event_lines", "read_problem", "read_schedule"]
