"""The compiled part of the solver. A change to any file here makes the next run compile again.

A *task* is a demanded link. A *visit* is a task with a direction: `2 * task` forward and
`2 * task + 1` backward. A *stop* is a task or one end of a route. A *gap* is the place after a
stop, and has that stop's number. A *leg* is the deadhead drive across a gap.
"""
