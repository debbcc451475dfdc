"""Every SCPI command. A test keeps docs/scpi.md equal to this table."""

from emisso_fw.link.commands import acquire, common, loops, parts, system, tune

TABLE = loops.TABLE + parts.TABLE + tune.TABLE + acquire.TABLE + system.TABLE + common.TABLE
