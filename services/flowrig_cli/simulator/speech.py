"""What each simulated instrument answers. These share no code with the drivers that read them."""

import struct
from collections.abc import Callable

from flowrig_cli.demo.simulator import AIR, water
from flowrig_cli.simulator.plant import Plant

Answer = Callable[[str], str | None]

COUNTER_WRAP = 1_000_000
"""Of the meter's counter: small, so that it wraps within a calibration."""


def mt_sics(plant: Plant) -> Answer:
    def answer(command: str) -> str:
        if command in ("SI", "SIR"):
            return "S +" if plant.scale > 1500 else f"S {'D' if plant.held > 0.1 else 'S'} {plant.scale:10.2f} kg"
        return 'I4 A "SIM-1"' if command in ("I4", "@") else "ES"

    return answer


def sbi(plant: Plant) -> Answer:
    return lambda command: (
        f"N     +{plant.scale:9.2f} {'' if plant.held > 0.1 else 'kg':<3}" if command == "\x1bP" else None
    )


def a_and_d(plant: Plant) -> Answer:
    return lambda command: (
        f"{'US' if plant.held > 0.1 else 'ST'},{plant.scale:+09.2f} kg" if command in ("Q", "S", "SI") else "EC,E01"
    )


def scpi(plant: Plant) -> Answer:
    return lambda command: f"{plant.noisy(plant.temperature, 0.003):+.8E}" if command == "MEAS:TEMP?" else None


def ptu300(_: Plant) -> Answer:
    line = f"P={AIR['air_pressure']:7.1f} hPa T={AIR['air_temperature']:5.1f} 'C RH={AIR['air_humidity']:5.1f} %RH"
    return lambda command: f"{line}\r\n>" if command == "SEND" else None


def dma(plant: Plant) -> Answer:
    """Takes a minute for a measurement, and gives its result once."""
    temperature, ready_at, result = 20.0, 0.0, False

    def answer(command: str) -> str | None:
        nonlocal temperature, ready_at, result
        match command.split():
            case ["set", "temperature", degrees]:
                temperature = float(degrees)
                return "accepted"
            case ["start"]:
                ready_at, result = plant.time + 60, True
                return "measurement started"
            case ["finished"]:
                return "Measurement finished" if plant.time >= ready_at else "Measurement not finished"
            case ["getdatahead"]:
                return "Density;Specific Gravity;Density Temperature;Density Condition"
            case ["getdataunit"]:
                return "g/cm³;-;°C;-"
            case ["getdata"] if result and plant.time >= ready_at:
                result = False
                return f"{plant.noisy(float(water(temperature)), 0.001) / 1000:.6f};1.000000;{temperature:.3f};valid"
        return "no new data available"

    return answer


def modbus(plant: Plant, request: bytes) -> bytes:
    """A PLC. Registers 0-7: flow and pressure as float32 CDAB, two counters as uint32. 100-103: pump and valve."""
    function, address, count = struct.unpack(">BHH", request[:5])
    if function in (3, 4) and address + count <= 8:
        floats = struct.pack(">ff", plant.noisy(plant.flow, 2e-5 * plant.flow), plant.noisy(plant.pressure, 0.005))
        words = floats[2:4] + floats[:2] + floats[6:] + floats[4:6]
        words += struct.pack(">II", int(plant.pulses) % COUNTER_WRAP, int(plant.master_pulses) % 2**32)
        return bytes([function, 2 * count]) + words[2 * address : 2 * (address + count)]
    if function == 16 and address in (100, 102) and count == 2:
        plant.outputs["pump" if address == 100 else "valve"] = struct.unpack(">f", request[6:10])[0] / 100
    elif function == 5 and address < 3:
        plant.outputs[("dump_valve", "bypass_valve", "heartbeat")[address]] = float(count == 0xFF00)
    else:
        return bytes([function | 0x80, 2])
    return request[:5]


def crc(frame: bytes) -> bytes:
    """Modbus RTU's."""
    remainder = 0xFFFF
    for byte in frame:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder >> 1 ^ (0xA001 if remainder & 1 else 0)
    return struct.pack("<H", remainder)
