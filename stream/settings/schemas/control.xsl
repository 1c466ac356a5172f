<?xml version="1.0" encoding="UTF-8"?>
<!-- A control file as one web page. Whatever has no view of its own is shown as an outline. -->
<xsl:stylesheet version="1.0"
                xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:bcf="https://sourceforge.net/projects/biblatex"
                exclude-result-prefixes="bcf">
  <xsl:output method="html" encoding="UTF-8" doctype-system="about:legacy-compat"/>
  <xsl:strip-space elements="*"/>
  <xsl:param name="name"/>

  <xsl:template match="/*">
    <xsl:variable name="sections" select="bcf:bibdata | bcf:section | bcf:datalist | bcf:sortlist"/>
    <xsl:variable name="sorting" select="*[starts-with(local-name(), 'sorting')] | bcf:presort
        | bcf:sortexclusion | bcf:sortinclusion | bcf:nosorts | bcf:transliteration"/>
    <xsl:variable name="model" select="bcf:datamodel | bcf:structure | bcf:datafieldset"/>
    <xsl:variable name="placed" select="$sections | $sorting | $model
        | bcf:options | bcf:optionscope | bcf:sourcemap | bcf:inheritance"/>
    <html lang="en">
      <head>
        <title><xsl:value-of select="$name"/></title>
        <style>
          body { font: 15px/1.5 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
          h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em }
          h3 { margin-bottom: .3em }
          nav a { margin-right: 1em }
          table { border-collapse: collapse }
          th, td { text-align: left; vertical-align: top; padding: 0 1.5em 0 0; font-weight: normal }
          ul { margin: 0; padding-left: 1.3em }
          summary { cursor: pointer }
          code { background: #f1f1f1; padding: 0 .25em; white-space: pre-wrap }
          small { color: #555; margin-left: .7em }
        </style>
      </head>
      <body>
        <h1><xsl:value-of select="$name"/></h1>
        <p>
          Control file format <xsl:value-of select="@version"/>
          <xsl:for-each select="@bltxversion">, from biblatex <xsl:value-of select="."/></xsl:for-each>
        </p>
        <nav>
          <a href="#sections">Sections</a>
          <a href="#options">Options</a>
          <a href="#maps">Source maps</a>
          <a href="#inheritance">Inheritance</a>
          <a href="#sorting">Sorting</a>
          <a href="#labels">Names and labels</a>
          <a href="#model">Data model</a>
        </nav>
        <h2 id="sections">Sections</h2>
        <xsl:apply-templates select="bcf:section[not(@number = preceding-sibling::bcf:section/@number)]"/>
        <h2 id="options">Options</h2>
        <xsl:apply-templates select="bcf:options | bcf:optionscope" mode="folded"/>
        <h2 id="maps">Source maps</h2>
        <xsl:apply-templates select="bcf:sourcemap/*" mode="folded"/>
        <h2 id="inheritance">Inheritance</h2>
        <xsl:apply-templates select="bcf:inheritance/*" mode="folded"/>
        <h2 id="sorting">Sorting</h2>
        <xsl:apply-templates select="$sorting" mode="folded"/>
        <h2 id="labels">Names and labels</h2>
        <xsl:apply-templates select="*[count(. | $placed) > count($placed)]" mode="folded"/>
        <h2 id="model">Data model</h2>
        <xsl:apply-templates select="$model[not(self::bcf:datafieldset)]/* | bcf:datafieldset" mode="folded"/>
      </body>
    </html>
  </xsl:template>

  <!-- One section may be spread over several elements with the same number. -->
  <xsl:template match="bcf:section">
    <xsl:variable name="number" select="@number"/>
    <xsl:variable name="parts" select="../bcf:section[@number = $number]"/>
    <h3>Section <xsl:value-of select="$number"/></h3>
    <table>
      <tr>
        <th>Sources</th>
        <td>
          <xsl:for-each select="../bcf:bibdata[@section = $number]/*">
            <div><code><xsl:value-of select="."/></code><xsl:apply-templates select="@*"/></div>
          </xsl:for-each>
        </td>
      </tr>
      <tr>
        <th>Citations</th>
        <td>
          <xsl:for-each select="$parts/bcf:citekey">
            <code><xsl:value-of select="."/></code>
            <xsl:apply-templates select="@nocite | @members"/>
            <xsl:text> </xsl:text>
          </xsl:for-each>
        </td>
      </tr>
      <tr>
        <th>Lists</th>
        <td>
          <xsl:apply-templates select="../*[@section = $number][not(self::bcf:bibdata)]
              | $parts/bcf:sectionlist" mode="folded"/>
        </td>
      </tr>
    </table>
  </xsl:template>

  <xsl:template match="bcf:options" mode="folded">
    <details>
      <summary><xsl:value-of select="concat(@component, ' options: ', @type)"/></summary>
      <table>
        <xsl:for-each select="bcf:option">
          <tr>
            <th><xsl:value-of select="bcf:key"/></th>
            <td>
              <xsl:for-each select="bcf:value">
                <code><xsl:value-of select="."/></code>
                <xsl:text> </xsl:text>
              </xsl:for-each>
            </td>
          </tr>
        </xsl:for-each>
      </table>
    </details>
  </xsl:template>

  <xsl:template match="*" mode="folded">
    <details>
      <summary>
        <xsl:call-template name="line"/>
        <!-- What tells one rule from its neighbours. -->
        <xsl:for-each select="bcf:type_pair">
          <small><xsl:value-of select="concat(@source, ' → ', @target)"/></small>
        </xsl:for-each>
        <xsl:for-each select="bcf:entrytype[not(parent::bcf:entrytypes)][position() &lt; 7]">
          <small><xsl:value-of select="."/></small>
        </xsl:for-each>
      </summary>
      <xsl:call-template name="outline"/>
    </details>
  </xsl:template>

  <xsl:template name="outline">
    <xsl:if test="*">
      <ul>
        <xsl:for-each select="*">
          <li><xsl:call-template name="line"/><xsl:call-template name="outline"/></li>
        </xsl:for-each>
      </ul>
    </xsl:if>
  </xsl:template>

  <xsl:template name="line">
    <xsl:value-of select="concat(local-name(), ' ')"/>
    <xsl:for-each select="text()"><code><xsl:value-of select="."/></code></xsl:for-each>
    <xsl:apply-templates select="@*"/>
  </xsl:template>

  <xsl:template match="@*">
    <xsl:text> </xsl:text>
    <small><xsl:value-of select="concat(local-name(), '=', .)"/></small>
  </xsl:template>
</xsl:stylesheet>
