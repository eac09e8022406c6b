NAME          MODEL
ROWS
 N  OBJ
 G  load
 L  cap
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    vans      OBJ       3
    vans      load      2.5
    vans      cap       1
    MARKER    'MARKER'                 'INTEND'
    late      OBJ       0.5
    late      load      1
    MARKER    'MARKER'                 'INTORG'
    open      OBJ       100
    open      load      40
    open      cap       -20
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       load      61.25
    RHS       cap       4
BOUNDS
 LO BND       vans      -2
 UP BND       vans      1000
 LO BND       late      0
 UP BND       late      12.5
 BV BND       open
ENDATA
