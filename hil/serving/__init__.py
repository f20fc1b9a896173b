"""The command `serve`, which puts what is in `hil.live` on Modbus or the process bus."""
