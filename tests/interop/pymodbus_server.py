"""pymodbus_server.py SCHEME [DEVICE]: prints its port, or 0 on a serial line, once it is ready."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

FRAMERS = {"tcp": ModbusSocketFramer, "rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}


async def main(scheme, device=None):
    blocks = {name: ModbusSequentialDataBlock(0, [0] * 200) for name in ("di", "co", "hr", "ir")}
    blocks["ir"].setValues(5, [0xBEEF])
    blocks["di"].setValues(5, [1])
    context = ModbusServerContext(ModbusSlaveContext(**blocks, zero_mode=True), single=True)
    framer = FRAMERS[scheme.split("+")[0]]
    if device:
        await ModbusSerialServer(context, framer, port=device).start()
        print(0, flush=True)
    else:
        server = ModbusTcpServer(context, framer, address=("127.0.0.1", 0))
        serving = asyncio.create_task(server.serve_forever())
        await asyncio.wait([server.serving, serving], return_when=asyncio.FIRST_COMPLETED)
        print(server.server.sockets[0].getsockname()[1], flush=True)
    await asyncio.sleep(120)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
