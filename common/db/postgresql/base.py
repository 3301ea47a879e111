import select

from django.db.backends.postgresql import base


class DatabaseWrapper(base.DatabaseWrapper):
    def is_usable(self) -> bool:
        """An idle connection that has been dropped has something to read: the reason, or its end.

        So a silent one needs no query before each ping. TCP keepalives end one that died unheard.
        """
        if self.connection is None or self.connection.closed or not hasattr(select, "poll"):
            return super().is_usable()
        watch = select.poll()
        watch.register(self.connection.fileno(), select.POLLIN)
        return not watch.poll(0)
