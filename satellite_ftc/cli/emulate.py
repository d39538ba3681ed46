"""`satellite-ftc emulate`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from satellite_ftc.cli.hardware_options import SetHardwareOption, hardware_overrides
from satellite_ftc.cli.options import OverwriteOption, SetOption, scenario_from

HARDWARE_FILE = "hardware.yaml"


def command(
    protocol: Annotated[
        str,
        typer.Argument(metavar="PROTOCOL", help="vesc, odrive, odrive-0.6, nsp, open, or a hardware file."),
    ],
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="The scenario whose wheels a PROTOCOL's boards turn.")
    ] = "xiao2015",
    assignments: SetOption = None,
    hardware_assignments: SetHardwareOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for hardware.yaml. Default: a new one in runs/."),
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Serve emulated wheel boards on pseudo-terminals, until Ctrl-C.

    Writes a hardware file that names their ports, then prints a line of JSON whenever a motor starts or
    ceases to drive.
    """
    from satellite_ftc.files.text import printable
    from satellite_ftc.hardware.config import dump_hardware
    from satellite_ftc.hardware.emulators.process import on_ports
    from satellite_ftc.hardware.emulators.rack import Rack
    from satellite_ftc.hardware.fitting import hardware_to_emulate
    from satellite_ftc.report.output_folder import claim_folder, write_whole

    overrides = hardware_overrides(hardware_assignments)
    config = hardware_to_emulate(protocol, scenario_from(scenario, assignments), overrides)
    with closing(Rack(config, sys.stdout)) as rack:
        path = claim_folder(out, "emulators", overwrite, [HARDWARE_FILE]) / HARDWARE_FILE
        try:
            config = on_ports(config, rack.ports)
            write_whole(path, dump_hardware(config))
            for wheel in config.wheels:
                print(
                    f"wheel {wheel.wheel}: {wheel.protocol} on {wheel.port} at {wheel.baud} baud",
                    file=sys.stderr,
                )
            print(f"Give `hil` or `probe` --hardware {printable(path)}. Ctrl-C ends.", file=sys.stderr)
            rack.serve()
        except KeyboardInterrupt:
            pass
        finally:
            path.unlink(missing_ok=True)  # Its ports are gone.
