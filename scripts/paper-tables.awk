# Sets the results of paper.sh beside the paper's, as Markdown tables.
# It reads the paper's methods.tsv, then winners.toml, pion.tsv, kaon.tsv and quality.tsv.

# figure rounds both numbers to two digits of the error.
function figure(value, error,    format) {
	format = "%." (error > 0 && error < 1 ? 2 + int(-log(error) / log(10)) : 1) "f"
	return sprintf(format " ± " format, value, error)
}

FNR == 1 { next }
FILENAME ~ /methods/ && $4 == "yes" { order[++diagrams] = $1 "." $2; paper[$1 "." $2] = $3 }
FILENAME ~ /^winners/ { split($0, word, "\""); ours[word[2]] = word[4] ($0 ~ /a tie/ ? " (a tie)" : "") }
FILENAME ~ /^(pion|kaon)/ { mass[$1] = $3; error[$1] = $4 }
FILENAME ~ /^quality/ {
	element = $2 < $3 ? "C" $2 $3 : "C" $3 $2
	if ($1 == "R_mean") {
		key = element "." $4
		ratios[key] = ratios[key] (ratios[key] == "" ? "" : ", ") $5 ": " figure($8, $9)
	} else if ($1 ~ /_mean$/) {
		if ($1 == "share_mean") elements[++count] = element
		mean[element, $1] = figure($8, $9)
	}
}

END {
	# The paper's text states only these; its figures hold the others.
	stated["C11.2x"] = "b: 0.35"
	stated["C12.2x"] = stated["C13.2x"] = stated["C14.2x"] = "b, c: 0.35 to 0.63"
	print "| diagram | paper's winner | our winner | our mean R against the paper's winner | paper's mean R |"
	print "|---|---|---|---|---|"
	for (i = 1; i <= diagrams; i++) {
		key = order[i]
		if (ratios[key] != "") print "| " key " | " paper[key] " | " ours[key] " | " ratios[key] " | " stated[key] " |"
	}

	# The two masses are positively correlated, so errors in quadrature overstate that of the difference.
	print "\n| | ours | paper's |\n|---|---|---|"
	print "| a m_pi | " figure(mass["pi"], error["pi"]) " | 0.137 |"
	print "| a m_K | " figure(mass["K"], error["K"]) " | 0.274 |"
	print "| 2 m_K - m_pi | " figure(2 * mass["K"] - mass["pi"], sqrt(4 * error["K"] ^ 2 + error["pi"] ^ 2)) " | 0.411 |"

	print "\n| element | alpha | mean R of 4x against 2x | share of the 2x diagram |\n|---|---|---|---|"
	for (i = 1; i <= count; i++) {
		element = elements[i]
		print "| " element " | " mean[element, "alpha_mean"] " | " mean[element, "R_2x_mean"] " | " mean[element, "share_mean"] " |"
	}
}
