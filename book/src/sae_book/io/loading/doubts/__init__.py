"""Data that can be read in two ways stop the run, with a ``Choice`` that settles each way.

``households`` doubts a survey's file, ``tables`` a file of areas, and ``whole`` the joined table.
Each opens with the list of its doubts: add a function, and a line there.
"""
