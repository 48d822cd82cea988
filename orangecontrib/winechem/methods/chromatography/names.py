"""What a Table of runs says about itself. The loader writes this; the analyses read it."""

#: Metas: the run that a row belongs to, and its time in minutes.
RUN, TIME = "Run", "Time"
#: A key of `Table.attributes`: the unit of the values, such as "mAU". Absent if unknown.
SIGNAL_UNIT = "signal_unit"
