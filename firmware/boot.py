"""Runs first after every reset, soft ones too: outputs off. It must neither block nor raise."""

try:
    from emisso_fw.board import drive_outputs_low, hide_drive

    hide_drive()
    drive_outputs_low()
except Exception:
    # Half-flashed or not configured. Nothing will drive the pins, and the pull-downs hold them low.
    pass
