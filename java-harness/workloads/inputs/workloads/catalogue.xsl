<?xml version="1.0" encoding="UTF-8"?>
<!-- A page of books, grouped by author and sorted by title. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8"/>
  <xsl:key name="by-author" match="book" use="@author"/>

  <xsl:template match="/catalogue">
    <html>
      <body>
        <h1>Catalogue</h1>
        <xsl:for-each select="book[generate-id() = generate-id(key('by-author', @author)[1])]">
          <xsl:sort select="@author"/>
          <h2 id="{@author}"><xsl:value-of select="@author"/></h2>
          <table>
            <xsl:apply-templates select="key('by-author', @author)">
              <xsl:sort select="title"/>
            </xsl:apply-templates>
          </table>
        </xsl:for-each>
        <p>Total: <xsl:value-of select="format-number(sum(book/@price), '0')"/></p>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="book">
    <tr>
      <xsl:if test="@price &lt; 500">
        <xsl:attribute name="class">bargain</xsl:attribute>
      </xsl:if>
      <td><xsl:number value="position()" format="i"/></td>
      <td><xsl:value-of select="title"/></td>
      <td><xsl:apply-templates select="blurb"/></td>
      <td><xsl:value-of select="format-number(@price div 100, '0.00')"/></td>
    </tr>
  </xsl:template>

  <xsl:template match="em">
    <i><xsl:apply-templates/></i>
  </xsl:template>
</xsl:stylesheet>
