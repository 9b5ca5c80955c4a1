"""Every setting, declared once; paths to settings; drafts; settings in words.

Read `schema` first.
"""
