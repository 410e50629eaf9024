"""A user's own Python, named in a workflow as `file.py:name` or `package.module:name`.

Workers import this package, so it imports nothing heavy.
"""

from pipeline.user_code.code import UserCode
from pipeline.user_code.load import load_user_code
from pipeline.user_code.process import ProcessDied, SeparateProcess

__all__ = ["ProcessDied", "SeparateProcess", "UserCode", "load_user_code"]
