"""The public matrices, by their names in the SuiteSparse Matrix Collection (Davis and Hu)."""

# The 113 graphs of the standard bandwidth benchmark, from Duff, Grimes and Lewis, "Sparse Matrix
# Test Problems" (1989). Each name is followed by the lower and the upper bound on its bandwidth in
# Tables 6 to 8 of Torres-Jimenez et al., Information Sciences 303 (2015), from a transcription.
_TABLE = """
494_bus    25  28   662_bus    36  39   685_bus    30  32   arc130     63  63   ash292     16  19
ash85       9   9   bcspwr01    5   5   bcspwr02    7   7   bcspwr03    9  10   bcspwr04   23  24
bcspwr05   25  27   bcsstk01   16  16   bcsstk04   36  37   bcsstk05   19  20   bcsstk06   38  45
bcsstk19   13  14   bcsstk20    8  13   bcsstk22    9  10   bcsstm07   37  45   bp_0      174 234
bp_1000   197 283   bp_1200   197 287   bp_1400   199 291   bp_1600   199 292   bp_200    186 257
bp_400    188 267   bp_600    190 272   bp_800    197 278   can_144    13  13   can_161    18  18
can_292    34  38   can_445    46  52   can_715    54  71   can_838    75  86   curtis54   10  10
dwt_209    21  23   dwt_221    12  13   dwt_234    11  11   dwt_245    21  21   dwt_310    11  12
dwt_361    14  14   dwt_419    23  25   dwt_503    29  41   dwt_592    22  29   dwt_878    23  25
dwt_918    27  32   dwt_992    35  35   fs_183_1   52  60   fs_541_1  270 270   fs_680_1   17  17
fs_760_1   36  37   gent113    25  27   gr_30_30   31  33   gre_115    20  23   gre_185    17  21
gre_216a   17  21   gre_343    23  28   gre_512    30  36   hor_131    46  54   ibm32      11  11
impcol_a   30  32   impcol_b   19  20   impcol_c   23  30   impcol_d   36  39   impcol_e   34  42
jagmesh1   24  27   jpwh_991   82  88   lns_131    18  20   lns_511    33  44   lund_a     19  23
lund_b     19  23   mbeacxc   246 260   mbeaflw   246 260   mbeause   249 254   mcca       32  37
mcfe      112 126   nnc261     22  24   nnc666     33  40   nos1        3   3   nos2        3   3
nos3       43  44   nos4       10  10   nos5       53  63   nos6       15  16   nos7       43  65
orsirr_2   62  85   plat362    29  34   plskz362   15  18   pores_1     7   7   pores_3    13  13
saylr1     12  14   saylr3     35  46   sherman1   35  46   sherman4   21  27   shl_0     211 224
shl_200   220 233   shl_400   213 229   steam1     32  44   steam2     54  63   steam3      7   7
str_0      87 115   str_200    90 124   str_600   101 131   west0132   23  32   west0156   33  36
west0167   31  34   west0381  119 149   west0479   84 119   west0497   69  85   west0655  109 157
west0989  123 207   will199    55  64   will57      6   6
"""
_WORDS = _TABLE.split()
PUBLISHED_BOUNDS = {
    name: (int(lower), int(upper))
    for name, lower, upper in zip(_WORDS[::3], _WORDS[1::3], _WORDS[2::3], strict=True)
}

_LARGE = """
3elt add32 bcsstk13 bcsstk33 ca-GrQc commanche_dual cryg2500 fe_body luxembourg_osm sherman5
USpowerGrid wing
"""
_SYSTEMS = """
1138_bus add20 add32 adder_dcop_05 bayer03 bcsstk13 bcsstk14 bcsstk16 bcsstk27 bp_1200 cryg2500
ex10hs hor_131 jpwh_991 mhd1280b mhd3200a nos2 nos7 reorientation_1 sherman5
tumorAntiAngiogenesis_2 watt_2 west0479 young1c
"""
# The subfolders of a data folder. The scripts use every Matrix Market file that they find there.
FOLDERS = {
    "harwell-boeing": list(PUBLISHED_BOUNDS),
    "large": _LARGE.split(),
    "systems": _SYSTEMS.split(),
}
