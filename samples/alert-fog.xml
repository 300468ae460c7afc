<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>river-watch-0413</identifier>
  <sender>river-watch.example.org</sender>
  <sent>2026-03-14T06:10:00+01:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <category>Met</category>
    <event>Fog</event>
    <urgency>Expected</urgency>
    <severity>Minor</severity>
    <certainty>Observed</certainty>
    <headline>Patches of fog on the coast road</headline>
    <area>
      <areaDesc>Coast road</areaDesc>
    </area>
  </info>
</alert>
