"""The compiled part of the solver. A change to any file here makes the next run compile again.

A *task* is a demanded link. A *visit* is a task with a direction: `2 * task` forward and
`2 * task + 1` backward. An *approach* is a water point with one way of arriving there, so that the
turn out of it can be priced. Approaches are numbered after the tasks, and have visits too.

A *stop* is a task, a refill or one end of a route. A *gap* is the place after a stop, and has that
stop's number. A *leg* is the deadhead drive across a gap. A *trip* is what one tankful sprays: it
begins at a route's start or at a refill, and has that stop's number.
"""
