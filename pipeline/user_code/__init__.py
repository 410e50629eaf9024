"""A user's Python: an object, or named as `file.py:name` or `package.module:name`.

Workers import this package, so it imports nothing heavy.
"""

from pipeline.user_code.code import UserCode
from pipeline.user_code.load import load_user_code
from pipeline.user_code.process import ProcessDied, SameProcess, SeparateProcess

__all__ = ["ProcessDied", "SameProcess", "SeparateProcess", "UserCode", "load_user_code"]
