<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>river-watch-0412</identifier>
  <sender>river-watch.example.org</sender>
  <sent>2026-03-14T05:40:00+01:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <category>Met</category>
    <event>Flood</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <expires>2026-03-15T18:00:00+01:00</expires>
    <headline>Flood warning for the lower valley</headline>
    <description>The river is rising by 20 cm an hour and will top its banks before noon.</description>
    <instruction>Move vehicles off the quay, and keep away from the towpath.</instruction>
    <area>
      <areaDesc>Lower valley</areaDesc>
    </area>
    <area>
      <areaDesc>Harbour district</areaDesc>
    </area>
  </info>
</alert>
