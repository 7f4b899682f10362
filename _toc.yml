format: jb-book
root: book/intro
parts:
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/first_link
      - file: book/system_model
      - file: book/rsi_bound
      - file: book/majorization
      - file: book/water_filling
      - file: book/irs_impact
      - file: book/antenna_allocation
      - file: book/duplex_modes
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/joint_design
      - file: book/stream_cancellation
      - file: book/real_surface
      - file: book/real_radio
      - file: book/surface_or_shield
      - file: book/conclusion
  - caption: Appendices
    numbered: 1
    chapters:
      - file: book/your_channels
      - file: book/reproduction
      - file: book/surface_details
      - file: book/paper_algorithms
      - file: book/explorer
      - file: book/certificate
      - file: book/half_duplex_rivals
  - caption: Reference
    chapters:
      - file: book/running
      - file: book/speed
      - file: book/api
      - file: book/command_line
      - file: book/notation
      - file: book/file_formats
      - file: book/gallery
      - file: book/bibliography
      - file: book/contributing
