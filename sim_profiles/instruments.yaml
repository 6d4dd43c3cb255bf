# The fixed dialogues of the simulated VISA instruments, for pyvisa-sim. Replies that depend on
# the physics or on earlier commands are computed in labsol_daq/sim.
spec: "1.1"

devices:
  "34980a":
    eom: &lines
      TCPIP INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "Simulated,34980A,SIM0001,0"}
      - {q: "SYST:CTYP? 1", r: "Simulated,34921A,0,0"}
      - {q: "SYST:CTYP? 2", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 3", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 4", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 5", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 6", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 7", r: "Simulated,34922A,0,0"}
      - {q: "SYST:CTYP? 8", r: "Simulated,34922A,0,0"}
  "flasher":
    eom: *lines
    dialogues:
      - {q: "*IDN?", r: "Simulated,Example flasher,SIM0002,0"}
  "2400":
    eom: *lines
    dialogues:
      - {q: "*IDN?", r: "Simulated,MODEL 2400,SIM0003,0"}
  "2450":
    eom: *lines
    dialogues:
      - {q: "*IDN?", r: "Simulated,MODEL 2450,SIM0004,0"}
      - {q: "*LANG?", r: "SCPI"}
  "2460":
    eom: *lines
    dialogues:
      - {q: "*IDN?", r: "Simulated,MODEL 2460,SIM0005,0"}
      - {q: "*LANG?", r: "SCPI"}
  "2461":
    eom: *lines
    dialogues:
      - {q: "*IDN?", r: "Simulated,MODEL 2461,SIM0006,0"}
      - {q: "*LANG?", r: "SCPI"}

resources:
  TCPIP0::34980a::inst0::INSTR: {device: "34980a"}
  TCPIP0::flasher::inst0::INSTR: {device: "flasher"}
  TCPIP0::2400::inst0::INSTR: {device: "2400"}
  TCPIP0::2450::inst0::INSTR: {device: "2450"}
  TCPIP0::2460::inst0::INSTR: {device: "2460"}
  TCPIP0::2461::inst0::INSTR: {device: "2461"}
