<worksheet>[$-409]mmm\-yy;[=0]"x"h:mm.0;@
<sheetData>
<row r="1"><c r="A1" t="inlineStr"><is><t>Report_x0020__xD83D__xDE37_</t></is></c><c r="E1" s="4"><v>43900</v></c></row>
<row r="2"><c r="A2" t="inlineStr"><is><t>age</t></is></c><c r="B2" t="inlineStr"><is><t>month</t></is></c><c r="C2" t="inlineStr"><is><t>by sex</t></is></c><c r="E2" t="inlineStr"><is><t>cases</t></is></c></row>
<row r="3"><c r="C3" t="inlineStr"><is><t>m</t></is></c><c r="D3" t="inlineStr"><is><t>f</t></is></c></row>
<row r="4"><c r="A4" t="inlineStr"><is><t>child</t></is></c><c r="B4" s="2"><v>43891</v></c><c r="C4" s="0"><v>1</v></c><c r="D4" s="0"><v>2</v></c><c r="E4" s="0"><f t="array" ref="E4:E5">C4</f><v>3</v></c></row>
<row r="5" hidden="1"><c r="B5" s="2"><v>43922</v></c><c r="C5" s="5"><v>1.5</v></c><c t="e"><v>#N/A</v></c><c r="E5" s="0"><v>0</v></c></row>
<row r="6"><c r="A6" t="inlineStr"><is><t>adult</t></is></c><c r="B6" t="d" s="3"><v>2020-05-01T00:00:00</v></c><c t="b"><v>1</v></c><c><f>A1</f></c><c r="E6" s="0"><v>9</v></c></row>
<row r="7"><c r="A7" t="inlineStr"><is><t>Source: ministry</t></is></c></row>
</sheetData><sheetCalcPr fullCalcOnLoad="1"/><mergeCells><mergeCell ref="A1:D1"/><mergeCell ref="A2:A3"/><mergeCell ref="B2:B3"/><mergeCell ref="C2:D2"/><mergeCell ref="E2:E3"/><mergeCell ref="A4:A5"/><mergeCell ref="A7:XFD1048576"/></mergeCells></worksheet>
